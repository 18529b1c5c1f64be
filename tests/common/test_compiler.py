from xlmort.common.compiler import kernel


def test_a_kernel_with_nowhere_to_cache_still_runs():
    scope = {}
    exec("def double(x): return 2 * x", scope)  # it has no file, so numba can find it no cache folder
    assert kernel(scope["double"])(21) == 42
