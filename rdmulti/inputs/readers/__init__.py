"""One reader for each family of files. `rdmulti.inputs.data_files` chooses among them."""
