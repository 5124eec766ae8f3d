"""The compiled code that the serial and the batch search share."""
