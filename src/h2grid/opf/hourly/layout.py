"""The order in which the devices' unknowns are eliminated, read from the pattern of their rows.

A place is one bus in one hour. A column that belongs to one place, such as a generator's output, is inner,
and goes first. The hours' networks follow. What remains ties places together, such as a store's level or a
capacity: it is outer. A sweep through the hours eliminates each such unknown after its last hour.

The package's docstring gives the arrays of this file for two buses and two hours.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Floats, Ints, ranges
from h2grid.opf.hourly.blocks import SIDE
from h2grid.opf.hourly.compiled import Indices, indices
from h2grid.opf.hourly.equations import PRICE
from h2grid.opf.hourly.fronts import Fronts
from h2grid.opf.hourly.programme import Programme

# The place of a row or a column that has none, or more than one.
NOWHERE = -1
SEVERAL = -2


class Fill(NamedTuple):
    """How the fronts get their values. Each term adds `coefficient` times sources[`source`] to storage[`at`].

    The sources are the weights of the device rows and of the upgrades, the slopes of the `joins`, and the
    diagonal at the prices, the columns and the kept rows. `Newton.factor` lists them in that order.
    """

    at: Indices
    coefficient: Floats
    source: Indices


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


class _Terms(NamedTuple):
    """The terms that the devices add to the Newton matrix."""

    unknowns: Ints
    """Two rows, which hold each term's row and its column in that matrix."""
    place: Ints
    """Negative for a term that belongs to no one place."""
    coefficient: Floats
    source: Ints


class Layout:
    """Numbers the unknowns of the Newton system, and says where each entry of its matrix is stored.

    The unknowns are four for each place, then the columns, then the duals of the device rows that are `kept`.
    All other device rows go into the matrix as their gradient squared, times a weight. The fronts are one for
    each place, and then one for each hour.
    """

    def __init__(self, programme: Programme) -> None:
        self._hours = programme.hours
        self._buses = programme.buses
        self.places = self._hours * self._buses
        self.first_column = SIDE * self.places

        # The entries of the device rows and the balances, in the columns and then in their squares.
        plain = _entries(programme.matrix)
        curved = _entries(programme.curved)
        row = np.append(plain.entry, curved.entry)
        column = np.append(plain.column, curved.column)
        self._column_place, self._row_place = _places(programme, row, column)
        self._row_place[curved.entry] = SEVERAL
        self._row_place[programme.totals] = SEVERAL
        self.kept = np.flatnonzero(self._row_place == SEVERAL)
        """The device rows that span several places or hold a square."""

        first_kept = self.first_column + programme.columns
        self.size = first_kept + len(self.kept)
        places = np.arange(self.places)
        own_place = np.r_[places.repeat(SIDE), self._column_place, np.full(len(self.kept), NOWHERE)]
        prices = SIDE * places[:, None] + PRICE + np.arange(2)

        # Each entry of a balance or a kept row joins a column to that row's own unknown.
        row_unknown = np.append(np.full(programme.device_rows, -1), prices)
        row_unknown[self.kept] = first_kept + np.arange(len(self.kept))
        self.joins = np.flatnonzero(row_unknown[row] >= 0)
        """Those entries, among all of the programme's `matrix` and then `curved`."""
        joined = np.array([row_unknown[row], self.first_column + column])[:, self.joins]
        diagonal = np.append(prices, np.arange(self.first_column, self.size))
        terms = self._terms(programme, joined, diagonal, own_place)

        upgrades = _entries(programme.upgrades)
        sizes = self.first_column + np.append(upgrades.column, programme.capacities)
        in_all_hours = np.append(sizes, row_unknown[programme.totals])
        first_hour, last_hour = self._lifetimes(terms, in_all_hours)
        self._find_fronts(terms, own_place, first_hour, last_hour)

        # A term without a place goes to the hour that eliminates the first of its two unknowns.
        front = np.where(terms.place >= 0, terms.place, self.places + last_hour[terms.unknowns].min(axis=0))
        at = self._stored_at(front, *terms.unknowns)
        self.fill = Fill(indices(at), terms.coefficient, indices(terms.source))
        self.compliance = self._stored_at(places[:, None], prices[:, [0, 0, 1]], prices[:, [0, 1, 1]])
        """Where each place leaves the three entries that join its prices."""
        self._find_ports(programme, upgrades)

    def hours_of(self, programme: Programme) -> tuple[Indices, Indices]:
        """The hour of each row, and of each entry of a point. What has none gets the number of hours."""
        hours = np.arange(self._hours)
        limits = programme.limits(np.empty(programme.rows)).shape[1]
        # A bus has two balances among the rows, and two parts of a voltage in a point.
        at_buses = hours.repeat(2 * self._buses)
        of_rows = np.r_[self._hour_of(self._row_place), at_buses, hours.repeat(limits)]
        of_point = np.r_[self._hour_of(self._column_place), at_buses]
        return indices(of_rows), indices(of_point)

    def _hour_of(self, place: Ints) -> Ints:
        return np.where(place >= 0, place // self._buses, self._hours)

    def _terms(self, programme: Programme, joined: Ints, diagonal: Ints, own_place: Ints) -> _Terms:
        """List the terms of the squared rows, then of the `joined` unknowns, then of the `diagonal`."""
        squared = sparse.vstack([programme.matrix[: programme.device_rows], programme.upgrades], format="csr")
        squared_place = np.append(self._row_place, np.full(programme.upgrades.shape[0], NOWHERE))
        row, left, right = _outer_products(squared, np.flatnonzero(squared_place != SEVERAL))
        squares = self.first_column + squared.indices[[left, right]]
        others = joined.shape[1] + len(diagonal)
        return _Terms(
            unknowns=np.hstack([squares, joined, [diagonal, diagonal]]),
            place=np.concatenate([squared_place[row], own_place[joined].max(axis=0), own_place[diagonal]]),
            coefficient=np.append(squared.data[left] * squared.data[right], np.ones(others)),
            source=np.append(row, squared.shape[0] + np.arange(others)),
        )

    def _lifetimes(self, terms: _Terms, in_all_hours: Ints) -> tuple[Ints, Ints]:
        """The first and the last hour whose front must hold each outer unknown."""
        placed = terms.place >= 0
        unknown = terms.unknowns[:, placed].ravel()
        hour = np.tile(terms.place[placed] // self._buses, 2)
        unplaced = terms.unknowns[:, ~placed]

        last = np.full(self.size, -1)
        np.maximum.at(last, unknown, hour)
        _follow_neighbours(last, unplaced[:, ~np.isin(unplaced, in_all_hours).any(axis=0)])
        last[in_all_hours] = self._hours - 1
        last[last < 0] = self._hours - 1

        first = last.copy()
        np.minimum.at(first, unknown, hour)
        # An unknown must be there by the time that a neighbour of it is eliminated.
        np.minimum.at(first, unplaced.ravel(), last[unplaced[::-1]].ravel())
        first[in_all_hours] = 0
        return first, last

    def _find_fronts(self, terms: _Terms, own_place: Ints, first_hour: Ints, last_hour: Ints) -> None:
        """Set `fronts`. A place's holds the unknowns of its terms, and an hour's the live outer ones."""
        places = self.places
        hours = self._hours
        is_outer = own_place < 0
        is_inner = ~is_outer & (np.arange(self.size) >= self.first_column)

        # The rank is the order of elimination: inner columns, networks, and outer unknowns by last hour.
        by_rank = np.argsort(np.where(is_outer, 2 + last_hour, ~is_inner), kind="stable")
        self._rank = np.argsort(by_rank)

        # The sorted keys list the unknowns of all fronts, front by front and in the order of elimination.
        placed = terms.place >= 0
        in_places = self._key(np.tile(terms.place[placed], 2), terms.unknowns[:, placed].ravel())
        outer = np.flatnonzero(is_outer)
        lives = last_hour[outer] - first_hour[outer] + 1
        in_hours = self._key(places + ranges(first_hour[outer], lives), outer.repeat(lives))
        keys = np.sort(np.append(in_places, in_hours))
        self._keys = keys[np.append(True, keys[1:] != keys[:-1])]
        self._front = self._keys // self.size
        self._first = np.searchsorted(self._front, np.arange(places + hours + 1))
        unknown = by_rank[self._keys % self.size]

        is_pivot = is_inner[unknown] | (self._front == places + last_hour[unknown])
        passed_on = is_outer[unknown] & ~is_pivot
        # A place's parent is its hour, and an hour's is the next. The last hour has nothing to pass on.
        parent = places + np.r_[np.arange(places) // self._buses, np.arange(1, hours), hours - 1]
        self.fronts = Fronts(
            first=self._first,
            unknown=indices(unknown),
            in_parent=np.where(passed_on, self._position(parent[self._front], unknown), -1),
            pivots=np.bincount(self._front[is_pivot], minlength=places + hours),
            parent=parent,
            stored_at=np.append(0, np.cumsum(np.diff(self._first) ** 2)),
        )

    def _find_ports(self, programme: Programme, upgrades: Expression) -> None:
        """Set `ports`, and `stored_ports`, which says where the places' fronts leave their values."""
        # Each outer unknown in a place's front meets both prices of that place.
        passed_on = (self._front < self.places) & (self.fronts.in_parent >= 0)
        place = self._front[passed_on].repeat(2)
        at_price = self.fronts.unknown[passed_on].astype(np.int64).repeat(2)
        price = SIDE * place + PRICE + np.arange(len(place)) % 2
        self.stored_ports = self._stored_at(place, price, at_price)

        # Each upgrade meets the voltages at both ends of its branch, in every hour.
        terminals = programme.grid.terminals
        ends = np.column_stack([terminals.bus, terminals.other])[upgrades.entry]
        end_places = self._buses * np.arange(self._hours)[:, None, None] + ends
        voltage = SIDE * end_places[..., None] + np.arange(2)
        at_voltage = np.broadcast_to(self.first_column + upgrades.column[:, None, None], voltage.shape)

        network = np.append(price, voltage)
        order = np.argsort(network, kind="stable")
        network = network[order]
        outer = np.append(at_price, at_voltage)[order]
        hour = network // (SIDE * self._buses)
        self.ports = Ports(
            first=np.searchsorted(hour, np.arange(self._hours + 1)),
            network=indices(network),
            outer=indices(outer),
            in_front=indices(self._position(self.places + hour, outer)),
            source=order,
        )

    def _key(self, front: Ints, unknown: Ints) -> Ints:
        """One number for an unknown in a front, which sorts by front and then by rank."""
        return front * self.size + self._rank[unknown]

    def _position(self, front: Ints, unknown: Ints) -> Ints:
        """The position of each unknown within its front."""
        return np.searchsorted(self._keys, self._key(front, unknown)) - self._first[front]

    def _stored_at(self, front: Ints, one: Ints, other: Ints) -> Ints:
        """Where the storage holds the entry between two unknowns of a front, in its upper triangle."""
        i = self._position(front, one)
        j = self._position(front, other)
        size = np.diff(self._first)[front]
        return self.fronts.stored_at[front] + np.minimum(i, j) * size + np.maximum(i, j)


def _follow_neighbours(last_hour: Ints, neighbours: Ints) -> None:
    """Give each unknown that has no last hour that of its last neighbour, in place.

    A tank's level in a calm is such an unknown, since no place has a term in it.
    """
    own = neighbours.ravel()
    other = neighbours[::-1].ravel()
    while (reached := (last_hour[own] < 0) & (last_hour[other] >= 0)).any():
        np.maximum.at(last_hour, own[reached], last_hour[other[reached]])
        unset = last_hour[own] < 0
        own = own[unset]
        other = other[unset]


def _entries(matrix: sparse.csr_array) -> Expression:
    """A matrix as a list of entries, each with its row, column and coefficient."""
    return Expression.affine(matrix, np.zeros(matrix.shape[0]))


def _places(programme: Programme, row: Ints, column: Ints) -> tuple[Ints, Ints]:
    """The place of each column and of each device row, from the entries of the device rows and balances.

    A column stands where it injects, and a row where its columns do. An outer column's place is negative.
    """
    device_rows = programme.device_rows
    injects = row >= device_rows
    column_place = _common_place(column[injects], (row[injects] - device_rows) // 2, programme.columns)
    column_place[programme.upgrades.indices] = SEVERAL

    # A column that injects nothing, such as the excess over a kink in a cost, stands where its rows do.
    row = row[~injects]
    column = column[~injects]
    row_place = _common_place(row, column_place[column], device_rows)
    of_its_rows = _common_place(column, row_place[row], programme.columns)
    column_place = np.where(column_place == NOWHERE, of_its_rows, column_place)
    return column_place, _common_place(row, column_place[column], device_rows)


def _common_place(group: Ints, place: Ints, groups: int) -> Ints:
    """The one place that the members of each group have, not counting those that have none."""
    known = place >= 0
    least = np.full(groups, np.iinfo(np.int64).max)
    np.minimum.at(least, group[known], place[known])
    most = np.full(groups, NOWHERE)
    np.maximum.at(most, group[known], place[known])
    return np.where(least < most, SEVERAL, most)


def _outer_products(matrix: sparse.csr_array, rows: Ints) -> tuple[Ints, Ints, Ints]:
    """The upper triangle of each row's outer product with itself: a term's row, and its two entries."""
    counts = np.diff(matrix.indptr)[rows]
    left = ranges(matrix.indptr[rows], counts)
    row = rows.repeat(counts)
    to_the_end = matrix.indptr[row + 1] - left
    return row.repeat(to_the_end), left.repeat(to_the_end), ranges(left, to_the_end)
