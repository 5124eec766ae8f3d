"""Methods from the literature, each as its paper gives it."""
