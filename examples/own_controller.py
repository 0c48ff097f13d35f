"""A controller of one's own. Run it with `flocsim run examples/own_controller.toml`."""


class FeedforwardP:
    """Recycle flow in proportion to the influent, corrected by the smoothed error."""

    def __init__(self):
        self.parameters = {"ratio": 0.33, "kp": 15000}
        self.inputs = {"F_in": "l/h", "X_ref": "mg/l", "X_m": "mg/l"}
        self.outputs = {"F_R": "l/h"}

    def start(self, p):
        self.p, self.error = p, 0.0

    def sample(self, t, u):
        self.error += 0.8 * (u.X_ref - u.X_m - self.error)
        return {"F_R": min(max(self.p.ratio * u.F_in + self.p.kp * self.error, 0), 6e6)}
