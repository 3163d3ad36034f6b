"""The waits that users feel, against those of the first release."""
