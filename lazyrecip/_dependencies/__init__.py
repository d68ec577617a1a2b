"""Finds out what a value depends on, and whether that has changed since it was cached.

There are two mechanisms. The `fingerprint` subpackage hashes the function's code and the data that
it holds, before anything is valued. Whatever that cannot see, such as a file that a valuation
opens, becomes a `Dependency` of the single value. A cached value is reused only while all its
dependencies are unchanged.

Start with `DependencyTracker` in `tracker`, which is what the cache talks to. `file_rule` decides
which files count, from what the `observation` subpackage has recorded. `declared_files` reads the
user's `depends=` and `ignore=`, and the `registry` stores and checks each dependency.

A wrong guess here may cost a needless training, but it must never let a stale value through. This
package reaches the cache only through the small `Storage` protocol, and must not import it.
"""
