"""Keeps values in memory or on disk, so that no coalition is valued twice.

The layers above use only the `ValueStore` interface in `value_store`. `MemoryValues` implements it
for a solver without a cache, and `CachedValues` for one with a cache. The latter files each value
under the function's `identity`, and uses `claims` to share the work with other runs. It writes
through the joblib backend in `store` to the SQLite file in `database`.

This is the only package that knows the cache's format, which docs/reference/cache-format.md
describes. A cache from any released version must still open. Values are stored as measured and
never as pickles, and a write that fails must raise.
"""
