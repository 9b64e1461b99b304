"""What every stage uses: array types, errors and limits. It knows nothing of regret or SQL."""
