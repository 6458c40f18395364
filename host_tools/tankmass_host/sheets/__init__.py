"""Reading and writing spreadsheets as people save them."""
