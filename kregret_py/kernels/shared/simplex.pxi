# The regret LP: max p.v subject to s.v <= 1 for each chosen row s, and v >= 0.
#
# Its value is p's *lead*: how many times better than every chosen row p can be. The regret that p
# causes is 1 - 1 / lead. All rows share the constraints, so each solve starts at the vertex where
# the last one ended. Columns are scaled so that their best chosen value is 1, which puts the
# feasible region inside the unit box.
#
# Narrowed weightings add *walls*, a.v <= 0. A column that no chosen row serves may then be held in
# by the others, so nothing is scaled or left out, and one last constraint caps the sum of v.

from libc.float cimport FLT_EPSILON
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from simd cimport combine, first_blocking, largest, subtract, subtract_to_zero

cdef double NEGLIGIBLE = 1e-12  # a utility that counts as 0
cdef double OPTIMAL = 1e-12  # a multiplier above minus this is not worth a pivot
cdef double GIVE = 1e-13  # how far a step may cross a constraint, to pivot on a larger entry
cdef double WIDE_GIVE = 4e-11  # the same, for a last try: rounding may have split a tied vertex
cdef double PROVEN = 1e-10  # the widest gap between primal and dual value that is accepted
cdef double OUT_OF_REACH = 1e300  # the slack of a constraint that must not enter the basis
cdef double WALL_GIVE = 1e-12  # walls are moved by about this, so that they do not meet in a point
cdef double GRAZING = 3e-10  # an edge that nears a wall this slowly runs along it: no pivot is sound
cdef double ENDLESS = 1e10  # the cap on the sum of v: a lead of this size is a regret of 1
cdef double ROUNDING = 1e-13


cdef inline Py_ssize_t pad(Py_ssize_t length) noexcept:
    return (length + 3) & ~3


@cython.final
cdef class Polytope(Paced):
    cdef object fallback
    cdef Py_ssize_t width, padded_width
    cdef Py_ssize_t constraints, padded_constraints  # the first `width` are -v_j <= 0
    cdef Py_ssize_t first_chosen  # the walls and the cap, if any, come before it
    cdef const double[:, ::1] walls
    cdef const double[::1] depths  # the most that -a.v is where v sums to 1: for each v_j, then wall
    cdef bint walled
    cdef double extent  # no v_j is above this, nor, with walls, their sum
    cdef double[:, ::1] normals  # by constraint
    cdef double[::1] columns  # the same, transposed
    cdef double[::1] slacks, rates
    cdef double[:, ::1] inverse  # of the matrix of the basis' normals
    cdef Py_ssize_t basis[MAX_WIDTH]
    cdef double scale[MAX_WIDTH]  # 0 for a column in which no chosen row has any utility
    cdef double objective[MAX_WIDTH]
    cdef double multipliers[MAX_WIDTH]
    cdef double vertex[MAX_WIDTH]
    cdef double lead, lead_bound  # of the last solve: a value reached, and one that none passes
    cdef double hopeless  # a solve may end at any bound below this, in terms of `objective`
    cdef long long solves, fallbacks
    cdef Py_ssize_t pair_first, pair_gap  # the next two chosen rows for `write_pairs`

    def __init__(self, Py_ssize_t width, poll, fallback, walls, depths):
        self.width, self.padded_width = width, pad(width)
        self.poll, self.fallback = poll, fallback
        self.inverse = np.empty((width, self.padded_width))
        self.first_chosen, self.walled, self.extent = width, walls is not None, 1
        if self.walled:
            self.walls, self.depths = walls, depths
            if self.walls.shape[1] != width or self.depths.shape[0] != width + self.walls.shape[0]:
                raise ValueError("the walls, their depths and the rows differ in shape")
            self.first_chosen += self.walls.shape[0] + 1
        self.reserve(self.first_chosen + 32)

    cdef int reserve(self, Py_ssize_t constraints) except -1:
        constraints = pad(constraints)
        self.normals = np.zeros((constraints, self.padded_width))
        self.columns = np.empty(constraints * self.width)
        self.slacks, self.rates = np.empty(constraints), np.empty(constraints)
        return 0

    cdef int load(self, const double[:, ::1] chosen, Py_ssize_t count, Py_ssize_t skip) except -1:
        """Takes as constraints the first `count` chosen rows, less row `skip` unless that is -1."""
        cdef Py_ssize_t at = self.first_chosen, row, j
        cdef double best
        cdef double ones[MAX_WIDTH]
        self.constraints = self.first_chosen + count - (skip >= 0)
        self.pair_first, self.pair_gap = self.first_chosen, 0
        self.padded_constraints = pad(self.constraints)
        if self.padded_constraints > self.normals.shape[0]:
            self.reserve(2 * self.constraints)
        for j in range(self.width):
            best = 0
            for row in range(count):
                if row != skip:
                    best = max(best, chosen[row, j])
            self.scale[j] = 1 if self.walled else 1 / best if best > NEGLIGIBLE else 0
            self.normals[j, j] = -1
            ones[j] = 1
            for row in range(self.width, at):
                self.normals[row, j] = self.walls[row - self.width, j] if row < at - 1 else 1
        for row in range(count):
            if row != skip:
                for j in range(self.width):
                    self.normals[at, j] = chosen[row, j] * self.scale[j]
                at += 1
        for j in range(self.width):
            for at in range(self.padded_constraints):
                self.columns[j * self.padded_constraints + at] = (
                    self.normals[at, j] if at < self.constraints else 0)
        self.restart()
        if self.walled:
            self.extent = ENDLESS
            self.solve(ones)
            self.extent = min(self.lead_bound, ENDLESS)
        return self.spend(4 * self.constraints * self.width)

    cdef int restart(self) except -1:
        """Goes back to the origin, where the inverse is exact. This is how drift is undone."""
        cdef Py_ssize_t j, at
        memset(&self.inverse[0, 0], 0, self.width * self.padded_width * sizeof(double))
        for j in range(self.width):
            self.basis[j] = j
            self.inverse[j, j] = -1
        for at in range(self.padded_constraints):
            self.slacks[at] = 1 if self.width <= at < self.constraints else OUT_OF_REACH
        for at in range(self.width, self.first_chosen):
            self.slacks[at] = WALL_GIVE * (1 + at * 0.6180339887 % 1)
        if self.walled:
            self.slacks[self.first_chosen - 1] = ENDLESS
        return 0

    cdef int solve(self, const double *point, double needed=0) except -1:
        """Sets `lead`, `lead_bound` and `vertex`. Columns without a scale are left out.

        It may end before the optimum, with a bound below the `needed` lead.
        """
        cdef double size = 0
        cdef Py_ssize_t j
        self.solves += 1
        # From the cap, a solution would keep an endless weight on a column that is worth nothing.
        if self.walled and self.slacks[self.first_chosen - 1] == OUT_OF_REACH:
            self.restart()
        for j in range(self.width):
            size = max(size, point[j] * self.scale[j])
        for j in range(self.padded_width):
            self.objective[j] = point[j] * self.scale[j] / size if j < self.width and size else 0
        self.hopeless = needed / size if size and not self.walled else 0
        if not (self.climb(GIVE) and (self.prove() or self.lead_bound < self.hopeless)
                or self.solve_afresh(GIVE) or self.solve_afresh(WIDE_GIVE)):
            self.restart()
            self.solve_by_fallback()
        self.lead *= size
        self.lead_bound *= size
        return 0

    cdef bint solve_afresh(self, double give) except -1:
        self.restart()
        self.hopeless = 0
        return self.climb(give) and self.prove()

    cdef bint climb(self, double give) except -1:
        """Pivots to the optimum. Gives up, rather than cycle, after far more pivots than usual."""
        cdef Py_ssize_t leaving, at, _
        cdef double lowest, bound
        combine(self.objective, self.width, &self.inverse[0, 0], self.padded_width, self.multipliers)
        for _ in range(50 * self.width + 2 * self.constraints):
            leaving, lowest, bound = -1, -OPTIMAL, 1e-9
            for at in range(self.width):
                leaving = at if self.multipliers[at] < lowest else leaving
                lowest = min(lowest, self.multipliers[at])
                bound += max(self.multipliers[at] * (1 if self.basis[at] >= self.width else -1), 0.0)
            if leaving < 0 or bound < self.hopeless:
                return True
            if not self.pivot(leaving, give):
                break
        return False

    cdef inline bint pivot(self, Py_ssize_t leaving, double give) except -1:
        """Follows the edge that leaves one constraint of the basis, up to the next constraint."""
        cdef double edge[MAX_WIDTH]
        cdef double entering_normal[MAX_WIDTH]  # in terms of the basis
        cdef Py_ssize_t width = self.width, padded = self.padded_width, entering, j
        cdef double *inverse = &self.inverse[0, 0]
        cdef double step, per_rate
        for j in range(width):
            edge[j] = -inverse[j * padded + leaving]
        combine(edge, width, &self.columns[0], self.padded_constraints, &self.rates[0])
        for j in range(width, self.first_chosen - 1):
            if 0 < self.rates[j] < GRAZING:
                self.rates[j] = 0
        entering = first_blocking(&self.rates[0], &self.slacks[0], give, self.padded_constraints)
        if entering < 0 or self.slacks[entering] == OUT_OF_REACH:
            return False
        per_rate = 1 / self.rates[entering]
        step = self.slacks[entering] * per_rate
        subtract_to_zero(&self.slacks[0], step, &self.rates[0], self.padded_constraints)
        self.slacks[self.basis[leaving]] = step
        self.slacks[entering] = OUT_OF_REACH
        self.basis[leaving] = entering

        combine(&self.normals[entering, 0], width, inverse, padded, entering_normal)
        entering_normal[leaving] -= 1
        for j in range(width):
            subtract(inverse + j * padded, edge[j] * per_rate, entering_normal, padded)
        subtract(self.multipliers, -self.multipliers[leaving] * per_rate, entering_normal, padded)
        self.spend(width * (self.padded_constraints + 2 * padded))
        return True

    cdef bint prove(self) except -1:
        """Checks the solution against the constraints themselves, trusting nothing else.

        Any v >= 0, shrunk until it is feasible, gives a value that is reached. Any mix of chosen
        rows, topped up where it falls short of the objective, gives one that none passes.
        """
        cdef double shortfall[MAX_WIDTH]
        cdef double reached = 0, bound = 0, total = 0, breach = 0, amount, fullest
        cdef Py_ssize_t j
        memcpy(shortfall, self.objective, self.padded_width * sizeof(double))
        for j in range(self.width):
            self.vertex[j] = self.slacks[j] if self.slacks[j] != OUT_OF_REACH else 0
            reached += self.vertex[j] * self.objective[j]
            total += self.vertex[j]
            amount = max(self.multipliers[j], 0.0) * (self.basis[j] >= self.width)
            if self.is_cap(self.basis[j]) and amount <= ROUNDING:
                amount = 0
            subtract(shortfall, amount, &self.normals[self.basis[j], 0], self.padded_width)
            if self.is_cap(self.basis[j]):
                bound += amount * ENDLESS
            elif self.basis[j] >= self.first_chosen:
                bound += amount
        for j in range(self.width):
            bound += max(shortfall[j], 0.0) * (self.extent if shortfall[j] > ROUNDING else 1)
        combine(self.vertex, self.width, &self.columns[0], self.padded_constraints, &self.rates[0])
        self.spend(self.width * (self.padded_constraints + 2 * self.padded_width))
        for j in range(self.width, self.first_chosen):
            breach = max(breach, self.rates[j] * (not self.is_cap(j)))
            self.rates[j] = 0
        fullest = max(largest(&self.rates[0], self.padded_constraints), total / ENDLESS)
        if not self.walled:
            self.lead = reached / fullest if fullest > 0 else 0
            self.lead_bound = max(self.lead, bound)
            return bound - self.lead <= PROVEN
        # The vertex lies just beyond its walls, and so may reach a little more than the bound.
        self.lead = min(reached / max(fullest, 1.0), bound)
        self.lead_bound = bound
        return (breach <= GRAZING * max(total, 1.0)
                and bound - self.lead <= PROVEN * max(self.lead * bound, 1.0))

    cdef inline bint is_cap(self, Py_ssize_t constraint) noexcept:
        return self.walled and constraint == self.first_chosen - 1

    cdef int solve_by_fallback(self) except -1:
        cdef Py_ssize_t j
        self.fallbacks += 1
        normals = np.array(self.normals[self.first_chosen:self.constraints, :self.width])
        vertex = self.fallback(np.array([self.objective[j] for j in range(self.width)]), normals)
        self.lead = 0
        for j in range(self.width):
            self.vertex[j] = vertex[j]
            self.lead += self.vertex[j] * self.objective[j]
        self.lead_bound = self.lead
        return self.spend(WORK_PER_POLL)

    cdef double write_bounding_matrix(self, float *matrix) except -1:
        """Writes `width` weightings whose positive scores sum to at least the lead of any point.

        In terms of the basis, a point is a mix of chosen rows plus so much of single columns and
        walls. A chosen row costs at most its amount, the others that times their depth, and
        negative amounts cost nothing. Returns the margin that covers all rounding for values up to
        1, or 0 if the inverse is too inexact to be of use.
        """
        cdef double residual[MAX_WIDTH]
        cdef double costs[MAX_WIDTH]
        cdef double error = 0, size = 0, entry
        cdef Py_ssize_t j, at
        for j in range(self.width):
            if self.is_cap(self.basis[j]):
                return 0
            costs[j] = 1 if self.basis[j] >= self.first_chosen else -self.extent * (
                self.depths[self.basis[j]] if self.walled else 1)
            memset(residual, 0, self.padded_width * sizeof(double))
            residual[j] = 1
            for at in range(self.width):
                entry = self.inverse[j, at]
                subtract(residual, entry, &self.normals[self.basis[at], 0], self.padded_width)
                error += 1e-14 * fabs(entry)  # what rounding can hide
            for at in range(self.width):
                error += fabs(residual[at])
        for j in range(self.width):
            for at in range(self.width):
                entry = self.inverse[j, at] * self.scale[j] * (1 + 2 * error) * costs[at]
                matrix[at * self.width + j] = entry
                size += fabs(entry)
        self.spend(self.width * self.width * self.width)
        if not (error < 1e-3 and size < 1e6):
            return 0
        return (self.width + 4) * FLT_EPSILON * size + self.walled * error * self.extent

    cdef Py_ssize_t write_pairs(self, float *matrix, Py_ssize_t most) except -1:
        """Writes lines such that no point's lead passes its highest product with any one of them.

        A point that is at most so many times a mix of chosen rows in each column leads by no more.
        The mixes are the rows alone, then the means of two. Each call goes on where the last one
        ended, and returns how many it wrote.
        """
        cdef Py_ssize_t count = 0, j
        cdef double mix
        while count < most and self.pair_first + self.pair_gap < self.constraints:
            for j in range(self.width):
                mix = (self.normals[self.pair_first, j] + self.normals[self.pair_first + self.pair_gap, j]) / 2
                matrix[count * self.width + j] = self.scale[j] * (1 + 4 * FLT_EPSILON) / max(mix, 1e-24)
            count += 1
            self.pair_first += 1
            if self.pair_first + self.pair_gap == self.constraints:
                self.pair_first, self.pair_gap = self.first_chosen, self.pair_gap + 1
        self.spend(4 * count * self.width)
        return count

    cdef uint64_t vertex_id(self) noexcept:
        """A hash of the basis, whatever its order."""
        cdef uint64_t total = 0, mixed
        cdef Py_ssize_t j
        for j in range(self.width):
            mixed = (self.basis[j] + 1) * <uint64_t>0x9E3779B97F4A7C15
            total += (mixed ^ mixed >> 31) * mixed
        return total

    cdef int write_weights(self, double *weights) except -1:
        """The last solution as a weighting of the unscaled columns that sums to 1."""
        cdef double total = 0
        cdef Py_ssize_t j
        for j in range(self.width):
            weights[j] = self.vertex[j] * self.scale[j]
            total += weights[j]
        for j in range(self.width):
            weights[j] = weights[j] / total if total > 0 else 1.0 / self.width
        return 0

    cdef Py_ssize_t best_unserved_column(self, const double *point) noexcept:
        """Of the columns without a scale, the one where `point` is best: its lead there is endless."""
        cdef Py_ssize_t best = -1, j
        for j in range(self.width):
            if self.scale[j] == 0 and point[j] > (NEGLIGIBLE if best < 0 else point[best]):
                best = j
        return best

    cdef double find_weights(self, const double *point, double[::1] weights) except? -1:
        """Writes the weighting at which `point` leads by most into `weights`, which holds zeros.

        Returns that lead.
        """
        cdef Py_ssize_t column = self.best_unserved_column(point)
        if column >= 0:
            weights[column] = 1
            return INFINITY
        self.solve(point)
        cdef double lead = self.lead
        if self.walled and lead <= PROVEN:  # no allowed weighting wants it: any will do
            self.solve(&self.normals[self.first_chosen - 1, 0])
        self.write_weights(&weights[0])
        return lead
