"""Reading and writing the tables that users bring, with their encodings, separators and dates."""
