"""Files in and out.

An input flows one way. `containers` unpacks it to a table or to bytes, `infer` finds out what that holds, `intake` or a
reader in `formats` converts it to the parts of an instance, and the model builds the instance. `read` is the way in.
`writers` writes answers, and `generate` benchmark instances.

The model's constructors take data frames too, so all but `read`, `writers` and `generate` lie below the model.
"""
