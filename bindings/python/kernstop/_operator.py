"""The kernel matrix, as SciPy's iterative solvers expect it."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import DataError, optional
from ._kernels import Bandwidth, Kernel, Settings, as_options, as_rows, given, prepare

optional("scipy", "KernelOperator")
from scipy.sparse.linalg import LinearOperator  # noqa: E402


class KernelOperator(LinearOperator):  # type: ignore[misc]
    """The matrix k(x_i, x_j), which is never stored.

    `K @ v` computes each kernel value once however many columns v has, so multiply by a block of
    vectors where you can. The parameters are those of `eigenpairs`.
    """

    def __init__(self, x: Any, *, kernel: Kernel = "rbf", gamma: float | None = None,
                 degree: int | None = None, coef0: float | None = None,
                 bandwidth: Bandwidth = None, centre: bool = False,
                 threads: int | None = None) -> None:
        rows, self._settings = prepare(
            x, kernel, given(gamma=gamma, degree=degree, coef0=coef0, bandwidth=bandwidth),
            centre=bool(centre), threads=threads)
        self._rows = rows.copy()
        self._running = Settings(as_options(threads=threads))
        self._core = _core.KernelMatrix.of(rows, self._settings)
        super().__init__(np.float64, (len(rows), len(rows)))

    def _matmat(self, block: Any) -> NDArray[Any]:
        if np.iscomplexobj(block):
            return np.asarray(self._matmat(block.real) + 1j * self._matmat(block.imag))
        vectors = as_rows(block, "the block of vectors")
        product = np.empty_like(vectors)
        self._core.multiply(vectors, self._running, product)
        return product

    def dot(self, x: Any) -> Any:
        """The product with a vector, a block of vectors or another operator."""
        if isinstance(x, np.ndarray) and x.ndim > 0 and len(x) != self.shape[1]:
            raise DataError(f"the vectors have {len(x)} rows, but the kernel matrix has "
                            f"{self.shape[1]}")
        return super().dot(x)

    def _adjoint(self) -> Self:
        return self

    _transpose = _adjoint

    def __getstate__(self) -> dict[str, Any]:
        # From SciPy 1.18 the base class keeps a module in _xp.
        return {name: value for name, value in vars(self).items() if name not in ("_core", "_xp")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._core = _core.KernelMatrix.of(self._rows, self._settings)
        super().__init__(self.dtype, self.shape)
