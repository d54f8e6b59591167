"""The report as one HTML file. `main.js` has a map of its scripts."""
