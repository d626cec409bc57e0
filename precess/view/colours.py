"""The colours that the scene, its key and the plots share."""

Colour = tuple[int, int, int]

GRADES = {"ok": (46, 150, 100), "ailing": (235, 160, 20), "off": (210, 45, 45)}
AXES = ((214, 96, 77), (90, 160, 70), (50, 110, 200))
TARGET = (40, 45, 55)
MOMENTUM = (150, 60, 200)
TORQUE = (0, 165, 185)
TILT_LIMIT = (240, 120, 30)
FRAME = (70, 85, 105)  # of a sound gimbal, which must stand out from its wheel
STRUCTURE = (175, 183, 195)
LINES = ("#2563eb", "#e8710a", "#15925a", "#c026d3", "#0e9fb5", "#8a5a2b", "#dc2626", "#64748b")


def css(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)
