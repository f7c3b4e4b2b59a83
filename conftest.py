import os

# A progress bar would be an output that nbval does not expect. Kernels inherit this.
os.environ["PPCORE_PROGRESS"] = "0"


def pytest_collection_modifyitems(items):
    """Start with the tests that wait for the book to be built, so that others can run meanwhile."""
    items.sort(key=lambda item: item.path.name != "test_site.py")
