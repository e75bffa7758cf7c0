"""Tables, figures, the HTML report and provenance."""
