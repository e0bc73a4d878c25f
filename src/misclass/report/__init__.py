"""Plain records as text, HTML and plots. No statistic is computed here."""
