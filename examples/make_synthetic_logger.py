"""Print synthetic_logger.csv: a salt tracer as a conductivity logger might save it.

Nothing was measured. The curve is exact, with seeded noise, for a 20 cm column with v = 5 cm/h and
D = 2 cm²/h. The water reads 412 µS/cm, and from 22:00 the feed reads 1850 µS/cm for 1.5 hours.
"""

from datetime import datetime, timedelta

import numpy as np
import sorbflow as sf

opened, background, feed = datetime(2024, 3, 14, 22), 412.0, 1850.0
hours = np.arange(-4, 61) / 6
column = sf.Column(sf.Medium(5, 2, 0, 0), length=20, inlet=sf.Pulse(1.5, feed - background))
curve = background + sf.breakthrough(column, np.maximum(hours, 0)).concentration
generator = np.random.default_rng(0)
readings = curve + generator.normal(0, 5, hours.size)
temperatures = 21.3 - 0.08 * hours + generator.normal(0, 0.05, hours.size)

print("Synthetic data;not measured")
print("Column length (cm);20")
print("Feed (uS/cm);1850")
print()
print("Date;Time;Temperature (C);Conductivity (uS/cm)")
for i, hour in enumerate(hours):
    when = opened + timedelta(minutes=round(60 * hour))
    reading = "ERR" if i == 47 else f"{readings[i]:.1f}"
    numbers = f"{temperatures[i]:.1f};{reading}".replace(".", ",")
    print(f"{when:%d.%m.%Y;%H:%M};{numbers}")
    if hour == 0:
        print("valve opened")
