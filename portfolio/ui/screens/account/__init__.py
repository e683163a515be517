"""The page "Your portfolio": entering the account, and what it is like."""
