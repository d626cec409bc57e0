"""From a validated scenario to the objects that fly it."""
