"""What the compiled kernels are built from: the decorator, SIMD lanes and small linear algebra."""
