"""One class for each kind of null, behind the interface of `base.Null`."""
