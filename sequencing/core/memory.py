import gc


def spare_loaded_code() -> None:
    """Call once all is loaded. Else large pages pause to search all of Numba and Django for garbage."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)
