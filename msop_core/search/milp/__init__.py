"""The integer programme, solved by HiGHS: slow, but it gives a lower bound."""
