"""afx's built-in methods. They use only its public interface, as any other plugin does."""
