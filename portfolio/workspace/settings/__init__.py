"""Every setting of the app, declared once. `registry` finds them, and `kinds` defines them."""
