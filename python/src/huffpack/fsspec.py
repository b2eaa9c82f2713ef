"""Importing this registers the compression "huffpack" and the suffix .huf with fsspec.

The file system "huff" needs no import.
"""

from fsspec.compression import register_compression

from ._compression import wrap

register_compression("huffpack", wrap, "huf", force=True)
