"""Rational arithmetic for `tuy` and `edges`, on problems whose scales doubles cannot hold together."""
