"""The order in which the devices' unknowns are eliminated, read from the pattern of their rows.

A place is one bus in one hour. A column that belongs to one place, such as a generator's output, is inner,
and goes first. The hours' networks follow. What remains ties places together, such as a store's level or a
capacity: it is outer. A sweep through the hours eliminates each such unknown after its last hour.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Ints, ranges
from h2grid.opf.hourly.blocks import SIDE
from h2grid.opf.hourly.compiled import Indices, indices
from h2grid.opf.hourly.equations import PRICE
from h2grid.opf.hourly.fronts import Fronts
from h2grid.opf.hourly.programme import Programme

NOWHERE, SEVERAL = -1, -2


class Ports(NamedTuple):
    """The entries of the Newton matrix between the networks and the outer unknowns, in the former's order."""

    first: Ints
    """Where each hour's entries begin."""
    network: Indices
    outer: Indices
    in_front: Indices
    """The position of the outer unknown in the hour's front."""
    source: Ints
    """Its value's position among `stored_ports`, which the upgrades' follow by hour, upgrade and voltage."""


class Layout:
    """The unknowns are four for each place, then the columns, then the duals of the rows that are `kept`.

    All other device rows go into the matrix as their gradient squared, times a weight. The fronts are one for
    each place, and then one for each hour.
    """

    def __init__(self, programme: Programme) -> None:
        self._hours, self._buses, device_rows = programme.hours, programme.buses, programme.device_rows
        self.places = places = self._hours * self._buses
        self.first_column = SIDE * places
        plain, curved, upgrades = map(_terms, (programme.matrix, programme.curved, programme.upgrades))
        row, column = np.append(plain.entry, curved.entry), np.append(plain.column, curved.column)
        column_place, row_place = _places(programme, row, column)
        row_place[curved.entry] = SEVERAL
        self.kept = np.flatnonzero(row_place == SEVERAL)
        self._row_place, self._column_place = row_place, column_place

        # Each entry of a balance or a kept row joins a column to that row's own unknown.
        first_kept = self.first_column + programme.columns
        self.size = first_kept + len(self.kept)
        prices = (SIDE * np.arange(places)[:, None] + PRICE + np.arange(2)).ravel()
        row_unknown = np.append(np.full(device_rows, -1), prices)
        row_unknown[self.kept] = first_kept + np.arange(len(self.kept))
        own_place = np.r_[np.arange(places).repeat(SIDE), column_place, np.full(len(self.kept), NOWHERE)]
        self.joins = np.flatnonzero(row_unknown[row] >= 0)
        """Among the entries of the programme's `matrix` and then `curved`."""
        joined = np.array([row_unknown[row], self.first_column + column])[:, self.joins]

        # The terms of the matrix: each has two unknowns, a place if it can, a coefficient and a source.
        squared = sparse.vstack([programme.matrix[:device_rows], programme.upgrades], format="csr")
        squared_place = np.append(row_place, np.full(programme.upgrades.shape[0], NOWHERE))
        of_row, left, right = _pairs(squared, np.flatnonzero(squared_place != SEVERAL))
        diagonal = np.append(prices, np.arange(self.first_column, self.size))
        squares = self.first_column + squared.indices[[left, right]]
        unknowns = np.hstack([squares, joined, [diagonal, diagonal]])
        place = np.concatenate([squared_place[of_row], own_place[joined].max(axis=0), own_place[diagonal]])
        coefficient = np.append(squared.data[left] * squared.data[right], np.ones(len(place) - len(of_row)))
        source = np.append(of_row, squared.shape[0] + np.arange(len(place) - len(of_row)))

        lasting = self.first_column + np.append(upgrades.column, programme.capacities)
        self._find_fronts(unknowns, place, own_place, lasting)
        front = np.where(place >= 0, place, places + self._last[unknowns].min(axis=0))
        at = self._stored_at(front, *unknowns)
        self.fill = indices(at), coefficient, indices(source)
        """From the weights of the rows and upgrades, the joining entries and the diagonal, to the fronts."""
        pair = prices.reshape(-1, 2)
        self.compliance = self._stored_at(np.arange(places)[:, None], pair[:, [0, 0, 1]], pair[:, [0, 1, 1]])
        """Where each place leaves the three entries that join its prices."""
        self._find_ports(programme, upgrades)

    def hours_of(self, programme: Programme) -> tuple[Indices, Indices]:
        """The hour of each row, and of each entry of a point. What has none gets the number of hours."""
        hours, limits = np.arange(self._hours), programme.limits(np.empty(programme.rows)).shape[1]
        rows, columns = (
            np.where(at >= 0, at // self._buses, self._hours) for at in (self._row_place, self._column_place)
        )
        at_buses = hours.repeat(2 * self._buses)
        return indices(np.r_[rows, at_buses, hours.repeat(limits)]), indices(np.r_[columns, at_buses])

    def _find_fronts(self, unknowns: Ints, place: Ints, own_place: Ints, lasting: Ints) -> None:
        """A place's front holds the unknowns of its terms. An hour's holds the outer ones that are alive."""
        places, hours, is_outer = self.places, self._hours, own_place < 0
        placed = place >= 0
        seen, hour = unknowns[:, placed].ravel(), np.tile(place[placed] // self._buses, 2)
        self._last = last = np.full(self.size, -1)
        np.maximum.at(last, seen, hour)
        loose = unknowns[:, ~placed]
        _follow_neighbours(last, loose[:, ~np.isin(loose, lasting).any(axis=0)])
        last[lasting] = last[last < 0] = hours - 1
        first = last.copy()
        np.minimum.at(first, seen, hour)
        np.minimum.at(first, loose.ravel(), last[loose[::-1]].ravel())
        first[lasting] = 0

        # Each front lists its unknowns in the order of their elimination, and so does its parent.
        is_inner = ~is_outer & (np.arange(self.size) >= self.first_column)
        by_rank = np.argsort(np.where(is_outer, 2 + last, ~is_inner), kind="stable")
        self._rank = np.argsort(by_rank)
        outer = np.flatnonzero(is_outer)
        lives = last[outer] - first[outer] + 1
        in_places = np.tile(place[placed], 2) * self.size + self._rank[seen]
        in_sweep = (places + ranges(first[outer], lives)) * self.size + self._rank[outer].repeat(lives)
        keys = np.sort(np.append(in_places, in_sweep))
        self._keys = keys[np.append(True, keys[1:] != keys[:-1])]

        self._front, unknown = self._keys // self.size, by_rank[self._keys % self.size]
        self._first = np.searchsorted(self._front, np.arange(places + hours + 1))
        is_pivot = is_inner[unknown] | (self._front == places + last[unknown])
        parent = places + np.r_[np.arange(places) // self._buses, np.arange(1, hours), hours - 1]
        passed_on = is_outer[unknown] & ~is_pivot
        self.fronts = Fronts(
            first=self._first,
            unknown=indices(unknown),
            in_parent=np.where(passed_on, self._position(parent[self._front], unknown), -1),
            pivots=np.bincount(self._front[is_pivot], minlength=places + hours),
            parent=parent,
            stored_at=np.append(0, np.cumsum(np.diff(self._first) ** 2)),
        )

    def _find_ports(self, programme: Programme, upgrades: Expression) -> None:
        passed_on = (self._front < self.places) & (self.fronts.in_parent >= 0)
        place = self._front[passed_on].repeat(2)
        outer = self.fronts.unknown[passed_on].astype(np.int64).repeat(2)
        price = SIDE * place + PRICE + np.arange(len(place)) % 2
        self.stored_ports = self._stored_at(place, price, outer)

        terminals = programme.grid.terminals
        ends = np.column_stack([terminals.bus, terminals.other])[upgrades.entry]
        end_places = self._buses * np.arange(self._hours)[:, None, None] + ends
        voltage = SIDE * end_places[..., None] + np.arange(2)
        upgrade = np.broadcast_to(self.first_column + upgrades.column[:, None, None], voltage.shape)
        network, outer = np.append(price, voltage), np.append(outer, upgrade)
        order = np.argsort(network, kind="stable")
        network, outer = network[order], outer[order]
        hour = network // (SIDE * self._buses)
        first = np.searchsorted(hour, np.arange(self._hours + 1))
        in_front = self._position(self.places + hour, outer)
        self.ports = Ports(first, indices(network), indices(outer), indices(in_front), order)

    def _position(self, front: Ints, unknown: Ints) -> Ints:
        return np.searchsorted(self._keys, front * self.size + self._rank[unknown]) - self._first[front]

    def _stored_at(self, front: Ints, one: Ints, other: Ints) -> Ints:
        one, other = self._position(front, one), self._position(front, other)
        size = np.diff(self._first)[front]
        return self.fronts.stored_at[front] + np.minimum(one, other) * size + np.maximum(one, other)


def _follow_neighbours(last: Ints, pairs: Ints) -> None:
    """An unknown that no hour sees, such as a tank's level in a calm, goes with its last neighbour."""
    own, other = pairs.ravel(), pairs[::-1].ravel()
    while (reached := (last[own] < 0) & (last[other] >= 0)).any():
        np.maximum.at(last, own[reached], last[other[reached]])
        own, other = own[last[own] < 0], other[last[own] < 0]


def _terms(matrix: sparse.csr_array) -> Expression:
    return Expression.affine(matrix, np.zeros(matrix.shape[0]))


def _places(programme: Programme, row: Ints, column: Ints) -> tuple[Ints, Ints]:
    """Of each column, which is negative for an outer one, and of each device row."""
    injects, rows = row >= programme.device_rows, programme.device_rows
    place = _common(column[injects], (row[injects] - rows) // 2, programme.columns)
    place[programme.upgrades.indices] = SEVERAL
    row, column = row[~injects], column[~injects]
    # A column that injects nothing, such as the excess over a kink in a cost, stands where its rows do.
    of_its_rows = _common(column, _common(row, place[column], rows)[row], len(place))
    place = np.where(place == NOWHERE, of_its_rows, place)
    return place, _common(row, place[column], rows)


def _common(group: Ints, place: Ints, groups: int) -> Ints:
    """The one place that the members of each group have, not counting those that have none."""
    least, most, known = np.full(groups, np.iinfo(np.int64).max), np.full(groups, NOWHERE), place >= 0
    np.minimum.at(least, group[known], place[known])
    np.maximum.at(most, group[known], place[known])
    return np.where(least < most, SEVERAL, most)


def _pairs(matrix: sparse.csr_array, rows: Ints) -> tuple[Ints, Ints, Ints]:
    """Each pair of entries within one of these rows, once: its row, and the positions of the two."""
    counts = np.diff(matrix.indptr)[rows]
    left, row = ranges(matrix.indptr[rows], counts), rows.repeat(counts)
    later = matrix.indptr[row + 1] - left
    return row.repeat(later), left.repeat(later), ranges(left, later)
