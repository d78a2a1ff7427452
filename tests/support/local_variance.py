"""Stevens and Olsen's local neighbourhood variance, step by step in dense numpy."""

import numpy as np


def neighbourhood_weights(points, weights):
    count = len(points)
    order = np.argsort(np.linalg.norm(points[:, None] - points, axis=2), axis=1, kind="stable")
    linked = np.zeros((count, count), dtype=bool)
    linked[np.arange(count)[:, None], order[:, :4]] = True
    linked |= linked.T
    matrix = np.zeros((count, count))
    for row in range(count):
        members = [column for column in order[row] if linked[row, column]]
        matrix[row, members] = (1 - np.arange(len(members)) / len(members)) * weights[members]
    matrix /= matrix.sum(axis=1, keepdims=True)
    # The least change to the linked entries after which the rows and the columns all sum to 1.
    rows, columns = np.nonzero(linked)
    sums = np.vstack([rows == np.arange(count)[:, None], columns == np.arange(count)[:, None]]).astype(float)
    matrix[rows, columns] += np.linalg.lstsq(sums, 1 - sums @ matrix[rows, columns])[0]
    return matrix


def local_variance(points, values, weights):
    matrix = neighbourhood_weights(points, weights)
    residuals = weights * (values - np.average(values, weights=weights))
    return (matrix * (residuals - (matrix @ residuals)[:, None]) ** 2).sum() / weights.sum() ** 2
