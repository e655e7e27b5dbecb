"""From the text of a study to a plan whose blocks can be computed."""
