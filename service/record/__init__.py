"""What a lot's events say: its clocks, its doubts, its ledger, and the facts they give."""
