"""The lotwatch service. An event flows web → events → pipeline → state → assessment → alerts."""
