package gamera;

import java.util.Calendar;

/** The virtual clock. {@link Repeatable} makes ODE and Saxon read it in place of the system's. */
public final class Clock {
    private static long now;
    private static long ticks;

    private Clock() {}

    static void set(long milliseconds) {
        now = milliseconds;
    }

    public static long currentTimeMillis() {
        return now;
    }

    /** ODE orders compensation by when scopes started and ended, and loses the handler of one that ties with another. */
    public static long tick() {
        return ++ticks;
    }

    public static void adjust(Calendar calendar) {
        calendar.setTimeInMillis(now);
    }
}
