"""What a person sees: tables for the terminal and for documents, and the HTML report."""
