package gamera;

import java.util.Calendar;

/** The virtual clock. {@link Repeatable} makes ODE and Saxon read it in place of the system's. */
public final class Clock {
    private static long now;

    private Clock() {}

    static void set(long milliseconds) {
        now = milliseconds;
    }

    public static long currentTimeMillis() {
        return now;
    }

    public static void adjust(Calendar calendar) {
        calendar.setTimeInMillis(now);
    }
}
