"""`meternet feed`: listens to a house for a short while, and says whether a meter could live on that."""
