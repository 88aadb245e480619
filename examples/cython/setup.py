from Cython.Build import cythonize
from setuptools import Extension, setup

import pyphrm

rate = Extension(
    "rate",
    ["rate.pyx"],
    include_dirs=[pyphrm.get_include()],
    extra_objects=[pyphrm.get_library()],
    language="c++",
)
setup(ext_modules=cythonize([rate], include_path=[pyphrm.get_include()]))
