"""ODrive motor controllers over CANSimple."""
