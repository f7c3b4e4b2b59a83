import os

# A progress bar would be an output that nbval does not expect. Kernels inherit this.
os.environ["PPCORE_PROGRESS"] = "0"
