"""The front door: recipes, building an atlas, and opening one."""
