"""Online algorithms, and the parts of the junction algorithm that can be observed or swapped."""
