"""From a state to an instance, a plan or a what-if."""
