"""Internal: complexes that are saved as named arrays.

containers    .npy, .npz and .mat, to arrays
matlab        the same for MATLAB's and Octave's text
indices       decides which arrays are the cells, the points and the values
"""
