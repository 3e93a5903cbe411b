"""Work out how a net, such as a flat carton, folds along its marked creases."""
