"""The formats of files, and the types of objects. Each gives one table or several."""
