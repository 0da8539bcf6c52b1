"""What a study found, as sentences, tables and figures, and the HTML page that shows them."""
