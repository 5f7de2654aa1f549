"""Time series: read from files, put through power curves, averaged over model steps."""
