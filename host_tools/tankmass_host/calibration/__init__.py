"""Where volumes come from: a sphere's survey and a tanker's loadings."""
