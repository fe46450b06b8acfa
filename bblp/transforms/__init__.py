"""Changes of an instance into the forms that the algorithms work on."""
