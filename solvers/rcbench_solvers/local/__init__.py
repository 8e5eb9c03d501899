"""What the local methods `ccp` and `slsqp` share."""
