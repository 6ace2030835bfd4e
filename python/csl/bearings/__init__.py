"""An array's geometry and calibration, from which the sensor finds bearings."""
