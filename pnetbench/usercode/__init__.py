"""Loading, sending and hashing what the user wrote, and the processes that keep it apart."""
