"""Make the checkout importable as `arbitrary_axis`, whatever its folder is called."""

import os

from checkout import import_package
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")

# With ARBITRARY_AXIS_ZIP set, the tests run on that zip, installed as a user would install it.
if zip_path := os.environ.get("ARBITRARY_AXIS_ZIP"):
    from installed import install

    install(zip_path)
else:
    import_package()
