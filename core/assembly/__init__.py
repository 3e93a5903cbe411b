"""Works out which pieces of a model move together, however the model is split into objects."""
