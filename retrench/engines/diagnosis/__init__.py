"""The minimal sets of faults under which a device gives what a log shows, and the tests that tell them apart."""
