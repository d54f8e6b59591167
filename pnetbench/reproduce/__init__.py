"""The jobs behind `tnetu`, `tnets` and `spread`: our rows beside the published ones."""
