"""Light that falls on a face, turned into a generation rate by Beer–Lambert absorption."""
