"""Computes a value function's fingerprint: a digest of its code and of the data that it holds.

Start with `fingerprint` in `digest`. It walks the function's `bytecode`, what that `captures` from
outside, the `object_parts` of each object, and the `contents` of arrays and frames. `object_graph`
is a lighter walk over the same objects, which other code uses to ask what a function might do.

Fingerprints name the entries in users' caches. So what goes into them must never change between
releases, and must not depend on comments, layout or the process. This subpackage knows nothing of
the cache.
"""
