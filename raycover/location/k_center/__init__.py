"""k-center. Its search and its bound ask one question, radius by radius: can k balls cover the clients?

Here "centres" are the open sites less the required ones, and an "edge" is a pair within the radius at hand.
"""
