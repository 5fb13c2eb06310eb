"""One reader for each family of files. `rdmulti.inputs.files` chooses among them."""
