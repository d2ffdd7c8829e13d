"""An association model's log means for its own units or for new rows, with their gradients."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design, blocks
from loglin.engine.multiplicative.problem import Product
from loglin.engine.multiplicative.tangent import score_jacobian
from loglin.models.association.terms import AssociationTerm
from loglin.models.contract import Linearized, Prediction
from loglin.models.data.new_rows import NewRows

if TYPE_CHECKING:
    from loglin.models.association.model import AssociationModel


@dataclass(frozen=True)
class LogMeans(Prediction):
    model: "AssociationModel"
    design: Design
    products: tuple[Product, ...]
    offset: Floats
    known: Floats
    """The values of rows that were fitted, and NaN for the rest."""

    @classmethod
    def of(cls, model: "AssociationModel", rows: NewRows | None) -> "LogMeans":
        predictor, terms = model.linear.predictor, model.terms
        design, offset, exposure = predictor.at(rows)
        known = np.full(design.shape[0], np.nan)
        if rows is None:
            known = model.linear.to_all_rows(model.eta, np.nan)
            if (frequency := model.observations.frequency) is not None:
                known = known - np.log(np.where(frequency > 0, frequency, 1))
        else:
            evaluator = predictor.evaluator_for(rows)
            terms = tuple(AssociationTerm.of(term.variable, evaluator) for term in terms)
        with np.errstate(divide="ignore"):
            offset = np.broadcast_to(offset + np.log(exposure), len(known))
        return cls(model, design, tuple(term.product for term in terms), offset, known)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.known), 1

    def values(self) -> Floats:
        values, wanted = self.known.copy(), np.flatnonzero(np.isnan(self.known))
        for block in blocks(len(wanted), len(self.model.columns)):
            values[wanted[block]] = self.linearized(wanted[block]).values[:, 0]
        return values[:, None]

    def linearized(self, rows: Indices) -> Linearized:
        values, gradient = self._at(rows)
        values = values + self.model.limits(gradient)
        estimable = np.isfinite(values)
        values = np.where(np.isnan(self.known[rows]), values, self.known[rows])
        return Linearized(values[:, None], gradient[:, None], estimable[:, None])

    def signed_sum(self, corners: list[tuple[int, Indices]]) -> Linearized:
        """A sum can be finite where its parts are not."""
        parts = [(sign, self._at(rows)) for sign, rows in corners]
        gradient: Any = sum(sign * part[1] for sign, part in parts)
        values = sum(sign * part[0] for sign, part in parts) + self.model.limits(gradient)
        return Linearized(values[:, None], gradient[:, None], np.isfinite(values)[:, None])

    def _at(self, rows: Indices) -> tuple[Floats, Floats]:
        """The values, were every coefficient finite, and their gradients."""
        estimates, x = self.model.estimates, self.design.rows(rows)
        products = [product.take(rows) for product in self.products]
        values = x @ estimates.values[: x.shape[1]] + self.offset[rows]
        for product, normalised in zip(products, estimates.normalised, strict=True):
            values += normalised.on_rows(product)
        return values, np.hstack([x, score_jacobian(products, estimates.normalised).toarray()])

    def to_response(self, values: Floats) -> Floats:
        return np.exp(values)
