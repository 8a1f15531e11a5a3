"""Linear algebra over GF(2), and hypergraphs. Nothing here loads NumPy until asked for a matrix."""
