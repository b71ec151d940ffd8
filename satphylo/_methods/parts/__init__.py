"""The method `parts`, which hands parts of the taxa back to the portfolio as subproblems."""
