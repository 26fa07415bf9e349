"""Users' Python and Octave code, of any kind."""
