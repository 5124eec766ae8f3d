"""What a definition and a state mean at an instant: outages, qualifications, dispatch lists."""
