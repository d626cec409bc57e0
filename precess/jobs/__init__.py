"""Long jobs: many independent tasks, run in parallel and never run twice."""
