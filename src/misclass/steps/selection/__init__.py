"""Rules that choose their variables, afresh in every fit."""
