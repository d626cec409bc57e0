"""The momentum that outside torques leave in the cluster: its trend, and how it is unloaded."""
