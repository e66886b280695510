"""What the SV and Heston models share: the grid likelihood, simulation and the samplers."""
